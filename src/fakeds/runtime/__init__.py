"""One running instance: its dispatcher, journal, faults, reasons and redaction. It knows no protocol."""
