"""The measurements that users hold."""
