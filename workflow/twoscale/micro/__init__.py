"""The microscale: the two-truss cell, its table, and optimal laminates.

One tensor convention holds in the whole package (Voigt): strain is (ε11, ε22, 2ε12), stress is
(σ11, σ22, σ12), and a stiffness is the 3 × 3 matrix between them, so its last entry is C1212.
"""
