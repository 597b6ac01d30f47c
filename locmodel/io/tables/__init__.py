"""Tables in delimited text, workbooks and DataFrames."""
