# TRANSITIONAL: this whole file holds old names. Delete it once nothing imports it.
# ruff: noqa: F401, I001, RUF100
# mypy: ignore-errors
def dict_access(cls, as_dict=None):
    """Let a record be read as the dictionary that it replaces."""
    as_dict = as_dict or (lambda self: self.as_record())

    def cached(self):
        if "_dict" not in self.__dict__:
            self.__dict__["_dict"] = dict(as_dict(self))
        return self.__dict__["_dict"]

    cls.__getitem__ = lambda self, key: cached(self)[key]
    cls.__contains__ = lambda self, key: key in cached(self)
    cls.get = lambda self, key, default=None: cached(self).get(key, default)
