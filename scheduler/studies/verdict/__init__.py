"""The study `verdict`: is superposition worth it in this cell?"""
