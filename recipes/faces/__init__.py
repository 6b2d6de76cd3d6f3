"""What footage needs: MediaPipe's face models, converted, and our own reader of lips."""
