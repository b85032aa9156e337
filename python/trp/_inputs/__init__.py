"""Users' tables, labels, dates and files, to plain arrays and back."""
