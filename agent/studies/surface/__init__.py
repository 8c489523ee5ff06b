"""The surface: one dose and one slow condition, such as temperature."""
