"""Any table as people save it, into cells. Knows nothing of railways."""
