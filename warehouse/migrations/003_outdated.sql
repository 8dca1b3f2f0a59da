-- The view record.outdated asks for this finding by its name.
update record.findings set name = 'reference_span_assumed' where starts_with(message, '"% FS" in');
