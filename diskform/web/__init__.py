"""The live page of a running robot."""
