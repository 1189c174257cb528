"""The functions that take any model or result: compare, rolling and backtest."""
