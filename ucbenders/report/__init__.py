"""What people read: progress and verdicts as text, the trace, and the HTML page."""
