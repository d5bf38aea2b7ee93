"""Each method's package, with the name of its command."""

COMMAND_OF_METHOD = {
    "trends": "trends",
    "tracking": "track",
    "lifecycle": "lifecycle",
    "response": "response",
    "nowcast": "nowcast",
}
METHODS = tuple(COMMAND_OF_METHOD)
