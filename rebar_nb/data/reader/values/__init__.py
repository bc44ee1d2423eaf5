"""What a cell or a column of cells means: numbers, dates, bands, levels and gaps."""
