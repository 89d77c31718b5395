"""From a study's stored runs to its statistics, tables and page."""
