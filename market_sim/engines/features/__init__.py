"""Optional market features. Each overrides some hooks of `Feature`, and logs its own events.

A feature goes by one name: its keys are that class in `market.py`, it acts in that file here, and
the audit checks its events under that name in `replaying/audit/`.
"""
