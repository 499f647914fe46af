"""What the columns of stress and of life may mean: measures, units and headings."""
