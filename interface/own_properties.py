"""x"""


def properties():
    pass
