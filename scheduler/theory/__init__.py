"""The throughput that a scheduler reaches with a window without end, by quadrature."""
