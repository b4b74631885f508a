"""What the reader of the report must be told of the life tables."""

from dataclasses import dataclass, field


@dataclass
class Notes:
    """Each is kept once, however often it is given."""

    warnings: list[str] = field(default_factory=list)
    rules: list[tuple[str, str]] = field(default_factory=list)
    """The conventions that had to be applied, in English and in French."""

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def rule(self, english: str, french: str) -> None:
        if (english, french) not in self.rules:
            self.rules.append((english, french))
