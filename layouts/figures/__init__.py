"""Plain functions from results to Plotly figures, as dictionaries."""
