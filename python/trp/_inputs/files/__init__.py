"""Files as people and spreadsheets save them: bytes to lines of cells, and those to tables."""
