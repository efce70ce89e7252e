"""Recording a robot as MCAP, and replaying it."""
