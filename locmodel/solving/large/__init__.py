"""Location problems with too many pairs to list: each client gets only its nearest sites.

For the bound, a client may instead pay what the first site cut from its list would cost, which
is a relaxation. The search works on the same short lists and doubles them when they prove too
short. Where lists that long would not fit in memory, as with few sites among very many points, it
takes a sample of the sites that is densest around the open ones, and draws it again and again.
Every plan is priced exactly before it counts.
"""
