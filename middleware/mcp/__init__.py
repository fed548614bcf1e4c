"""The MCP server: a module for each tool. Only `server` imports the library of the extra `mcp`."""
