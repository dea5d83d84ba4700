"""Refusals of bad input."""


class ScenarioError(ValueError):
    """Input that cannot be used: the file, the key, the cause and the remedy."""

    def __init__(self, key: str, cause: str, remedy: str, file: str = "") -> None:
        super().__init__(key, cause, remedy, file)
        self.key, self.cause, self.remedy, self.file = key, cause, remedy, file

    def in_file(self, file: object) -> "ScenarioError":
        return ScenarioError(self.key, self.cause, self.remedy, self.file or str(file))

    def __str__(self) -> str:
        place = "".join(f"{part}: " for part in (self.file, self.key) if part)
        return f"{place}{self.cause}. {self.remedy}."
