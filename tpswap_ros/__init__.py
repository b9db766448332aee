"""TP-SWAP: decentralized pathfinding for interchangeable robots."""
