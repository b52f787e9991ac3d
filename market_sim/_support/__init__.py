"""What every part uses: checked fields, kinds, plug-ins, random streams and compilation."""
