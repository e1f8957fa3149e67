"""The four ways to find a volume V. Each module opens with its method, and when it is good."""
