"""The `trp` command: files in, a book or a backtest out."""
