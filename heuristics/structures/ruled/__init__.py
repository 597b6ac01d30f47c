"""The sites and the stars structures for a location problem with side rows.

The rows become part of the join rule: an element joins only if every row can still be kept
afterwards. Both structures are one type, so that each method compiles once for the two.

`layout` defines that type, and `spaces` builds it. `look_ahead` is the join rule, to which
`savings` adds where p is free. `steps` has what the two `decoders` share, and `verdict` checks and
prices the plan that they leave. `linking` is how the methods call a decoder.
"""
