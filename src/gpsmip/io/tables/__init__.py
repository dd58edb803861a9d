"""Rows of text from delimited files, workbooks and DataFrames, and the values in their cells."""
