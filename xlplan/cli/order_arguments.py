def order_commands(add):
    pass
