select settings_sha256, lab_toml, instruments_csv from record.settings
