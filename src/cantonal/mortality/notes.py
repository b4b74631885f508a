"""What the reader of the report must be told of the life tables."""

from dataclasses import dataclass, field

from cantonal.messages import Message


@dataclass
class Notes:
    """Each is kept once, however often it is given."""

    messages: list[Message] = field(default_factory=list)

    def warn(self, text: str) -> None:
        if text not in self.messages:
            self.messages.append(Message.of(text))

    def rule(self, english: str, french: str) -> None:
        """A convention that had to be applied."""
        self.warn(Message(english, french, "default"))

    @property
    def warnings(self) -> list[str]:
        return [each for each in self.messages if each.kind == "warning"]

    @property
    def rules(self) -> list[tuple[str, str]]:
        return [each.pair for each in self.messages if each.kind == "default"]
