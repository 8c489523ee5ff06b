"""Films grown on coupons and measured afterwards, whose thickness is not simply cycles times growth."""
