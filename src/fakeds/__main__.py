import sys

from fakeds.cli import main

sys.exit(main())
