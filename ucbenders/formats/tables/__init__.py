"""A case as tables, in a folder of CSV files or a workbook. Tables count in hours."""
