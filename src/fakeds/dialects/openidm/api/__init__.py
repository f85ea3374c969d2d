"""What every endpoint shares: the parsed request, logins, collections and queries."""
