"""What every endpoint shares: the parsed request, logins, access rules, collections and queries."""
