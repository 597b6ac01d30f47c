"""The figures printed in the papers."""

#: Kozin, Polyuga and Sardak (2019): points over 100 instances, at 3, 2 and 1 for each rank.
RATINGS = {"descent": 269, "ea": 210, "aco": 121}

#: Kozin, Narzullaev and Allomov (2023): the share of 100 instances on which frog leaping won.
FROG_WINS = {"random": 1.0, "descent": 0.8}

#: Hulianytskyi and Hobov (2006), table 1: the gap in percent of each method, in this order.
QAPLIB_METHODS = (
    "descent",
    "annealing",
    "ga",
    "memetic",
    "ga-g",
    "multistart-g",
    "polyhedra",
    "polyhedra-g",
    "h",
)
QAPLIB_GAPS = {
    "els19": (4.21, 4.21, 16.03, 0, 0, 0.90, 32.12, 12.00, 0),
    "chr20a": (56.48, 20.53, 46.26, 0, 1.82, 1.37, 14.96, 9.76, 0),
    "chr20b": (35.16, 14.19, 15.58, 7.31, 6.44, 7.40, 6.53, 5.13, 3.48),
    "chr20c": (83.04, 34.44, 45.34, 0, 0, 0, 44.68, 28.60, 0),
    "nug21": (2.38, 0, 0, 0, 0, 0, 5.09, 0.90, 0),
    "nug22": (2.84, 0.50, 1.33, 0, 0, 0, 1.84, 1.00, 0),
    "lipa40a": (1.41, 1.14, 1.78, 1.19, 1.13, 1.14, 1.68, 1.02, 1.01),
    "lipa40b": (18.85, 0, 20.48, 0, 0, 0, 19.97, 16.59, 0),
    "lipa50a": (1.41, 0.97, 1.62, 1.15, 1.00, 0.99, 1.71, 0.98, 0.97),
    "lipa50b": (18.11, 17.08, 20.30, 0, 0, 0, 22.20, 17.40, 0),
    "esc64a": (5.17, 0, 15.52, 0, 0, 0, 8.62, 0, 0),
    "sko81": (1.98, 0.97, 10.54, 1.10, 0.49, 1.17, 12.24, 1.91, 0.34),
    "tai100b": (6.51, 5.20, 10.14, 1.84, 1.52, 2.16, 24.34, 3.17, 1.34),
    "tai150b": (2.79, 3.92, 1.73, 0.65, 1.48, 1.75, 1.73, 1.58, 1.18),
}
#: The same table's limit for each run, in seconds at 900 MHz.
QAPLIB_SECONDS = dict(
    zip(QAPLIB_GAPS, (*[10] * 6, 40, 40, 63, 63, 10, 400, 850, 1900), strict=True)
)

#: QAPLIB (Burkard, Karisch and Rendl): the optima, and for the last three the best values known.
QAPLIB_BEST = {
    "els19": 17212548,
    "chr20a": 2192,
    "chr20b": 2298,
    "chr20c": 14142,
    "nug21": 2438,
    "nug22": 3596,
    "lipa40a": 31538,
    "lipa40b": 476581,
    "lipa50a": 62093,
    "lipa50b": 1210244,
    "esc64a": 116,
    "sko81": 90998,
    "tai100b": 1185996137,
    "tai150b": 498896643,
}

#: Hulianytskyi and Hobov, table 4: for each size, the standard deviation of the improvement in
#: percent by descent, annealing, multistart G and H.
RANDOM_QAP_DEVIATIONS = {
    20: (2.48, 2.39, 2.11, 2.12),
    30: (1.66, 1.56, 1.46, 1.34),
    40: (1.34, 1.34, 1.32, 1.27),
    50: (0.81, 0.90, 0.85, 0.77),
    60: (0.77, 0.69, 0.64, 0.63),
    70: (0.68, 0.69, 0.48, 0.50),
    80: (0.29, 0.31, 0.40, 0.26),
    90: (0.44, 0.34, 0.31, 0.42),
    100: (0.36, 0.31, 0.25, 0.21),
}
#: Table 3: their mean seconds, at 900 MHz.
RANDOM_QAP_SECONDS = {
    20: (0.02, 9.66, 86.38, 86.38),
    30: (0.07, 64.62, 423.21, 423.21),
    40: (0.35, 140.74, 1000, 1000),
    50: (0.53, 264.33, 1000, 1000),
    60: (1.18, 1000, 1000, 1000),
    70: (2.43, 1000, 1000, 1000),
    80: (4.47, 1000, 1000, 1000),
    90: (7.56, 1000, 1000, 1000),
    100: (12.43, 1000, 1000, 1000),
}
