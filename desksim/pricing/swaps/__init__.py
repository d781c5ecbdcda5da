"""Interest-rate swaps.

`coupons` turns each swap into what it has yet to pay, and values that today. `bonds` replicates a
list of coupons with zero-coupon bonds, which `series` tabulates in the rate factor for `valuer`.
`ladder` finds the cleared swaps that have the same risk, bucket by bucket.
"""
