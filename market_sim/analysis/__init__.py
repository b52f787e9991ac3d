"""Audits, regret accounts, counterfactuals and statistics."""
