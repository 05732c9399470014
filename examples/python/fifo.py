"""A queue as a reference: taboo infer --exec "python3 examples/python/fifo.py" """

from taboo_reference import serve


class Fifo:
    def __init__(self):
        self.items = []

    def add(self, value) -> None:
        self.items.append(value)

    def remove(self):
        return self.items.pop(0) if self.items else None


if __name__ == "__main__":
    serve(Fifo)
