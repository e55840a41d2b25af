"""Setting studies: a YAML network in; tables, JSON, plots and configuration out."""
