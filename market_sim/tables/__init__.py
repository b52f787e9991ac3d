"""Reading the tables that people bring: text files, workbooks, Parquet and data frames."""
