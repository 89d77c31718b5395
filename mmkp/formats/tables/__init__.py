"""The inside of tables, from CSV files or sheets. Reading starts in `mmkp.formats.table`."""
