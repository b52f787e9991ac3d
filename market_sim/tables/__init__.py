"""Reading the CSV, TSV and Excel files that people bring."""
