"""Common REST: requests, query filters, patch, paging and errors. Private; knows no LDAP."""
