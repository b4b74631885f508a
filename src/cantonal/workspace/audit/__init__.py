"""The audit trail: history, traces, verification and the analysis of change."""
