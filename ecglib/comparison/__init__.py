"""Setting any method beside the papers', on the one task of chapter 8."""
