"""The search for location problems that have too many pairs of a client and a site to list.

Each client lists only its nearest sites. The search works on these short lists, and doubles them
when they prove too short. Where lists that long would not fit in memory, as with few sites among
very many points, it takes a sample of the sites that is densest around the open ones, and draws it
again and again. Every plan is given its true cost before it counts.

`data` says what the caller must supply, `short_lists` makes the lists, and `search` uses them.
"""
