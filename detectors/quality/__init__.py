"""The screen: values that cannot be right are named, and kept from whatever learns from them."""
