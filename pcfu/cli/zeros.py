import click


@click.command("zeros")
def zeros_command():
    pass
