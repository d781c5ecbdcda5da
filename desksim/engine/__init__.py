"""The clock, event dispatch, blocks of paths and executors. It holds no finance."""
