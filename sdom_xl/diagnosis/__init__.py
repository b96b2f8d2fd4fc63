"""Why a study has no plan, by arithmetic where that is enough, else by a relaxed model."""
