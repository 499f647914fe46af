"""From a workbook to rows of cells."""
