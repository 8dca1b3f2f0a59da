select * from record.nights
