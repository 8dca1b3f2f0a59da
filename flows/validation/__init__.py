"""Sends the publications' worked examples through a real night, and compares each printed figure with ours."""
