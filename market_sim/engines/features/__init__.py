"""Optional market features. Each has some of the hooks that a user's feature may have.

A feature goes by one name: its keys are that class in `market.py`, it acts in that file here, and
the audit checks its events in that file of `replaying/audit/features/`.
"""
