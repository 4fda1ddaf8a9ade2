"""All that knows Dash or Plotly."""
