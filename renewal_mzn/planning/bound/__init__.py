"""A lower bound on the true cost at any size, by sharing each train's cost out among the jobs.

docs/methods.md gives the argument. `scenes` finds what each start closes in each cycle. `options` and
`stakes` price what the trains can do about that, and `cast` takes as much of it as there is time for.
`shares` divides the trains' costs, `worth` adds them up, and `ascent` raises the sum.
"""
