"""From the kernel's ledgers to present values, tables and controls."""
