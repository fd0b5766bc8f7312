"""Short ways to book works in a test."""

from renewal_mzn.case.model import Rule, on_links


def restriction(link, amount, **when):
    return Rule("restriction", booking=next(iter(on_links({link: amount})), None), **when)
