"""Published claims, judged on the results of the studies that rerun them."""
