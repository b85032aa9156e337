"""Files as people and spreadsheets save them, to tables."""
