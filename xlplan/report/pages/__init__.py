"""The result sheets of a solve that no other command builds on."""
