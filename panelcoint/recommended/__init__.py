"""The three recommended tests, each of which combines a few statistics in one."""
