select settings_sha256, lab_toml, instruments_csv, forms from record.settings
