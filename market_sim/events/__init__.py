"""The event log: its schema, writer and reader."""
