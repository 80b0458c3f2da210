"""Results as people see them: words, tables, diagrams, charts and the report."""
